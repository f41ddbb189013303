"""The keys of a config. Descriptions give the paper's symbols in brackets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from climsolve.config.fields import Block, Integer, Number, Paths, with_defaults
from climsolve.config.spec import Config, ModelSpec, deferred
from climsolve.preferences.utilities import Power


class Initial(Block):
    """The state in year 0."""

    carbon: Number = Field(800.0, gt=0, le=1e9, description="Carbon in the atmosphere, GtC")
    capital: Number = Field(500.0, gt=0, le=1e12, description="Capital, in model units")
    shock: Number | None = Field(
        None, ge=-100, le=100, description="The damage shock; by default its mean"
    )


class Parameters(Block):
    """Lontzek and Narita (2009): growth and carbon in continuous time, with uncertain damages."""

    calibrations: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "round": {"abatement_cost": 2.0, "carbon_decay": 0.01, "depreciation": 0.1}
    }

    kind: Literal["lontzek_narita"] = "lontzek_narita"
    calibration: Literal["printed", "round"] = Field(
        "printed", description="Sets the defaults of abatement_cost, carbon_decay and depreciation"
    )
    productivity: Number = Field(1.0, gt=0, le=100, description="Total factor productivity (A)")
    capital_share: Number = Field(0.75, gt=0, lt=1, description="Elasticity of output (nu)")
    damage_coefficient: Number = Field(
        0.005, ge=0, le=1, description="Damage per squared degree (kappa)"
    )
    warming_per_carbon: Number = Field(
        0.003, ge=0, le=0.1, description="Degrees per GtC (the paper's tau)"
    )
    preindustrial_carbon: Number = Field(
        400.0, ge=0, le=10_000, description="Carbon at which warming is zero, GtC (S_PI)"
    )
    emission_intensity: Number = Field(
        0.1, gt=0, le=10, description="GtC emitted by a unit of output (epsilon)"
    )
    abatement_cost: Number = Field(
        40.0, gt=0, le=1e6, description="Cost of full abatement, per GtC (psi)"
    )
    carbon_decay: Number = Field(
        0.01288763, gt=0, le=1, description="Share of carbon removed, per year (beta)"
    )
    depreciation: Number = Field(0.10050901, ge=0, le=1, description="Per year (delta)")
    initial: Initial = Field(default_factory=Initial, description="The state in year 0")


class OrnsteinUhlenbeck(Block):
    """A diffusion that reverts to its mean, and multiplies warming in the damages."""

    kind: Literal["ornstein_uhlenbeck"] = "ornstein_uhlenbeck"
    tau: Number = Field(0.05, ge=0, le=1, description="Volatility, per root year (sigma)")
    reversion: Number = Field(0.1, gt=0, le=5, description="Mean reversion, per year (theta)")
    mean: Number = Field(1.0, ge=0, le=10, description="Long-run mean (eta bar)")


class Calm(Block):
    """No noise: the paper's shock with tau = 0, which stays at 1 unless it starts elsewhere."""

    kind: Literal["none"] = "none"
    tau: ClassVar[float] = 0.0
    reversion: ClassVar[float] = OrnsteinUhlenbeck.model_fields["reversion"].default
    mean: ClassVar[float] = OrnsteinUhlenbeck.model_fields["mean"].default


def _three(given: Any) -> Any:
    counts = given if isinstance(given, (list, tuple)) else [given] * 3
    if len(counts) != 3:
        raise ValueError("expected one number, or three: [carbon, capital, shock]")
    return counts


def _two(given: Any) -> Any:
    if not isinstance(given, (list, tuple)) or len(given) != 2:
        raise ValueError("expected [low, high]")
    return given


def _increasing(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("the lower bound must be below the upper")
    return bounds


Count = Annotated[Integer, Field(ge=3, le=60)]
Counts = Annotated[tuple[Count, Count, Count], BeforeValidator(_three)]
Range = Annotated[tuple[Number, Number], BeforeValidator(_two), AfterValidator(_increasing)]


class Collocation(Block):
    """Chebyshev collocation of the HJB equation. What is left out follows the parameters."""

    kind: Literal["collocation"] = "collocation"
    nodes: Counts | None = Field(
        None, description="Nodes and polynomials for carbon, capital and the shock; 3 to 60 each"
    )
    carbon_range: Range | None = Field(None, description="The box in carbon, [low, high]")
    capital_range: Range | None = Field(None, description="The box in capital, [low, high]")
    shock_range: Range | None = Field(None, description="The box in the shock, [low, high]")
    capital_scale: Literal["log", "linear"] = Field(
        "log", description="Whether the polynomial is in log capital or in capital"
    )
    tolerance: Number = Field(
        1e-7, ge=1e-12, le=1e-2, description="On the relative change in the controls"
    )
    max_iterations: Integer = Field(50, ge=1, le=1000, description="Policy updates in one solve")

    @property
    def ranges(self) -> tuple[tuple[float, float] | None, ...]:
        return self.carbon_range, self.capital_range, self.shock_range


class Years(Paths):
    """Paths of the diffusion under the solved policy."""

    years: Integer = Field(300, ge=1, le=5000, description="Length of every path, central or drawn")


def memory(config: Config) -> float:
    from climsolve.solvers.collocation import linear

    nodes = config.solver.nodes or (20, 40, 24)  # the most that the defaults come to
    finer = [count + 2 for count in nodes]
    simulation: float = 8 * 150 * config.simulation.paths
    return linear.memory(math.prod(finer[:-1]), finer[-1]) + simulation


SPEC = ModelSpec(
    parameters=Parameters,
    utilities=(with_defaults(Power, eta=0.9, time_preference=0.01),),
    shocks=(OrnsteinUhlenbeck, Calm),
    solvers=(Collocation,),
    simulation=Years,
    module="climsolve.models.lontzek_narita.solve",
    check=deferred("climsolve.models.lontzek_narita.checks", "check"),
    memory=memory,
)

"""The version. Raise it whenever a result changes: sweeps solve again what another one stored."""

VERSION = "0.2.0"

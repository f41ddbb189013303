"""Figures, chosen by the groups and dimensions in the files. Draw them inside `style.styled()`."""

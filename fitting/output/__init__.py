"""Result folders, exports, figures and the report."""

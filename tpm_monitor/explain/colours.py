"""One meaning for each colour, in RViz and on the report's page. They can be told apart on light and dark."""

COLOURS = {
    "alarm": "#e5282d",  # and a contact
    "predicted": "#2f8fe8",
    "asked": "#f09000",
    "committed": "#12a877",  # the shield's path, and what it sends
    "scan": "#d970b8",
    "object": "#a56be6",
    "warning": "#c9a800",
    "plain": "#8a8f98",
}

"""All that is offline. Nothing that runs on a robot imports it."""

"""Changes to the diagram, and the rules that refuse some."""

"""What a preventive programme adds to a project: intervals in planners' words, and the checks of protections."""

"""The solver for missions and next breaks that have repairs in service, or jobs on whole assemblies."""

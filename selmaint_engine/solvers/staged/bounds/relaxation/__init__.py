"""Lower bounds on what each module must pay at given prices."""

"""From rules to integrals: to a tolerance, and in several dimensions."""

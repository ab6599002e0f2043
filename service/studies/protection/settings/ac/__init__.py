"""The rules, roles and fault cases of AC protection. They are common practice, not a standard's."""

"""From a weight to a `Rule`, and to what lies beside one."""

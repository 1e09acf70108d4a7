"""The checker's state: scopes, values, facts and caches. These modules are mutually dependent."""

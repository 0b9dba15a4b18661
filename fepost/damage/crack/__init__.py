"""Growth of a semi-elliptical surface crack by Paris' law.

`geometry` describes the crack, and has its geometry factors from `factors` and `profile`. `law` describes the material.
`front` brings both together with the load, `integration` steps the crack forward, and `growth` gives the life.
"""

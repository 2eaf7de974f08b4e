def car(name, depart=0, at=10, speed=13.0, route="east", inside="", **more):
    extra = "".join(f' {key}="{value}"' for key, value in ({"type": "steady"} | more).items())
    start = f'depart="{depart}" departPos="{at}" departSpeed="{speed}"'
    return f'<vehicle id="{name}" route="{route}" {start}{extra}>{inside}</vehicle>'


def program(*phases, kind="static"):
    """For the light at `b`. A phase is a state, and its seconds or their least and most."""
    rows = (
        f'<phase state="{state}" duration="{least}" minDur="{least}" maxDur="{(most or [least])[0]}"/>'
        for state, least, *most in phases
    )
    return f'<tlLogic id="b" type="{kind}" programID="own">{"".join(rows)}</tlLogic>'

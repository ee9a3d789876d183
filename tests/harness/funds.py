"""A monthly index of two hedge funds, NAME_A and NAME_B, and its data."""


def hedge_funds(name, keys=""):
    return f"""
        id = "{name}"
        method = "hedge-fund"
        currency = "USD"
        base_date = 2024-02-29
        base_level = 1000
        styles = {{ {name} = "100%" }}
        style_cap = "100%"
        min_per_style = 1
        selection.universe = ["{name}_A", "{name}_B"]
        {keys}
    """


def navs(name, **months):
    ends = {"february": "2024-02-29", "march": "2024-03-31", "april": "2024-04-30"}
    rows = [(ends[month], fund, nav) for month, own in months.items() for fund, nav in zip("AB", own, strict=False)]
    return "date,id,close\n" + "".join(f"{day},{name}_{fund},{nav}\n" for day, fund, nav in rows)


def styles(name):
    return f"id,style\n{name}_A,{name}\n{name}_B,{name}\n"

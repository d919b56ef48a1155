"""The checklists and accuracies that an installation starts with."""

from typing import Any

from django.apps import apps as installed

from stations.apps import add_built_in_variables

# variables: (amount in their unit, % of the reading). The larger applies.
ACCURACIES = {
    "air_temperature sea_surface_temperature station_pressure sea_level_pressure": (0.1, 0),
    "air_temperature_max air_temperature_min dew_point": (0.5, 0),
    "relative_humidity": (3, 0),
    "pressure_change": (0.2, 0),
    "wind_speed": (0.5, 10),
    "wind_gust": (0, 10),
    "wind_direction": (5, 0),
    "snow_depth": (1, 5),
    "precipitation evaporation": (0.1, 2),
    "sunshine_duration": (0.1, 0),
    "global_radiation": (111, 5),  # 0.4 MJ/m², which is net radiation's
    "visibility": (50, 10),
    "cloud_cover": (12.5, 0),
    "low_cloud_base middle_cloud_base high_cloud_base cloud_layer_base": (10, 10),
}
_EVERYWHERE = {
    "Instruments": [
        "The barometer and the other instruments were compared with a standard",
        "The anemometer and vane turn freely, and point true",
        "The screen is sound, white and ventilated",
        "The rain gauge is level, clear and does not leak",
        "There is no dirt or corrosion",
    ],
    "Exposure": [
        "The plot is level, about 10 × 7 m, with no steep slope near and no hollow",
        "It has short grass or the local surface, with 2 × 2 m kept for the ground's state",
        "It is fenced",
        "Obstacles are at least twice as far from the rain gauge as they rise above its rim",
        "The rain gauge is not wholly open to the wind",
        "The exposure is clear for wind and sunshine",
        "The surroundings are as on record",
    ],
    "Inventory": ["The instruments and their serial numbers are as on record"],
}
CHECKLISTS = {
    "Manned station": _EVERYWHERE
    | {
        "Observers": [
            "The recorders keep time and trace well",
            "The view is open, with no stray light; on the coast, the sea is in view",
            "They observe by the method and on time",
            "Their coding and books are right",
            "They are trained for the programme",
        ]
    },
    "Automatic station": _EVERYWHERE
    | {
        "Logger": [
            "Its clock and programme are right",
            "The battery and solar panel are sound",
            "Communications work",
            "The enclosure is dry, and the cables and earthing are sound",
        ]
    },
}


def add_defaults(apps: Any = installed, **_: Any) -> None:
    """Only to tables that are empty, so that what managers edit or remove stays so."""
    try:
        checklist, accuracy = (
            apps.get_model("metadata", name) for name in ("Checklist", "Accuracy")
        )
    except LookupError:  # Another app was migrated on its own.
        return
    if not accuracy.objects.exists():
        add_built_in_variables(apps)
        accuracy.objects.bulk_create(
            accuracy(variable_id=variable, amount=amount, percent=percent)
            for variables, (amount, percent) in ACCURACIES.items()
            for variable in variables.split()
        )
    for name, sections in CHECKLISTS.items() if not checklist.objects.exists() else ():
        made = checklist.objects.create(name=name)
        items = [(section, each) for section, questions in sections.items() for each in questions]
        made.items.model.objects.bulk_create(
            made.items.model(checklist=made, position=10 * at, section=section, question=question)
            for at, (section, question) in enumerate(items, 1)
        )

from stations.models.deliveries import (
    Coverage,
    Delivery,
    DeliveryChange,
    Description,
    HeldStation,
    Problem,
)
from stations.models.keys import StationKey
from stations.models.observations import Observation, Review, SetAsideValue
from stations.models.series import Series, Variable
from stations.models.soundings import Sounding, SoundingLevel
from stations.models.stations import Identifier, Network, Site, Station

__all__ = [
    "Coverage",
    "Delivery",
    "DeliveryChange",
    "Description",
    "HeldStation",
    "Identifier",
    "Network",
    "Observation",
    "Problem",
    "Review",
    "Series",
    "SetAsideValue",
    "Site",
    "Sounding",
    "SoundingLevel",
    "Station",
    "StationKey",
    "Variable",
]

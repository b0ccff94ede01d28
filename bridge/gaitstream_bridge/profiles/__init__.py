"""The known kinds of shoe: the built-in ones, and those that other packages register."""

import logging
from importlib.metadata import entry_points

from gaitstream_bridge.profile import Profile
from gaitstream_bridge.profiles.movella_dot import MovellaDot
from gaitstream_bridge.profiles.open_shoe import OpenShoe
from gaitstream_bridge.profiles.orphe import Orphe
from gaitstream_bridge.profiles.witmotion import WitMotion

_ENTRY_POINT_GROUP = "gaitstream.shoe_profiles"
_BUILT_IN = (Orphe, WitMotion, MovellaDot, OpenShoe)
_log = logging.getLogger(__name__)


def known_profiles() -> list[type[Profile]]:
    """Other packages' profiles come first, so that one can replace a built-in one."""
    added = []
    for entry in entry_points(group=_ENTRY_POINT_GROUP):
        try:
            profile = entry.load()
            if not isinstance(profile(), Profile):
                raise TypeError("it is not a subclass of gaitstream_bridge.Profile")
            for required in ("name", "service_uuid", "data_uuid"):
                getattr(profile, required)
        except Exception as error:
            _log.warning("The profile %s cannot be used (%s); mend or uninstall it.", entry.value, error)
        else:
            added.append(profile)
    return [*added, *_BUILT_IN]

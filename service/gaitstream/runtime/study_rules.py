"""The rules belong to the study: a service stores its own as it starts, and every process follows those."""

import msgspec

from gaitstream.outcomes.rules import Rules
from gaitstream.refresh.refresher import stored_rules
from gaitstream.settings import PREFIX
from gaitstream.store.store import Store
from gaitstream.store.tables.audit import differences

_ACTOR = "service"  # in the audit log


async def store_rules(store: Store, rules: Rules) -> None:
    """Make these the study's rules, and audit what that changes."""
    if (stored := await stored_rules(store)) == rules:
        return
    await store.study.put_rules(msgspec.json.encode(rules).decode())
    if changes := differences(stored or Rules(), rules):
        store.audit.note(_ACTOR, "rules changed" if stored else "rules set", None, 200, changes)
        await store.audit.flush()


def unused_settings(own: Rules, study: Rules) -> str:
    """Say which of a process's own settings give way to the study's rules."""
    return ", ".join(
        f"{PREFIX}{name.upper()} is {change['new']} (here {change['old']})"
        for name, change in differences(own, study).items()
    )

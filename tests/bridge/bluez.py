"""A stand-in for BlueZ on a private bus, with as much of its D-Bus API as bleak uses."""

import asyncio
import subprocess
import tempfile
import threading
import time
from collections import Counter, deque
from contextlib import contextmanager
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests import needs

ADAPTER = "/org/bluez/hci0"
DEVICE, CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
MANAGER = "org.freedesktop.DBus.ObjectManager"
SIGNATURES = {str: "s", bool: "b", int: "n", list: "as", bytes: "ay"}
CONFIG = """<busconfig><listen>unix:path={folder}/bus</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
{rule}</policy></busconfig>"""


@contextmanager
def private_bus(rule=""):
    """Yield the address of a new bus."""
    program = needs.program("dbus-daemon", "dbus-daemon")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "bus.conf")
        config.write_text(CONFIG.format(folder=folder, rule=rule))
        command = [program, f"--config-file={config}", "--nofork", "--print-address"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as daemon:
            try:
                yield daemon.stdout.readline().strip()
            finally:
                daemon.terminate()


def variants(properties):
    return {name: Variant(SIGNATURES[type(value)], value) for name, value in properties.items()}


class BlueZ:
    """Like the real one, it fails a connection that begins during another, and outlives its clients."""

    def __init__(self, address, shoes=(), *, has_adapter=True, is_powered=True):
        self.address = address
        self.connections = Counter()
        self.collisions = 0
        self.sent = Counter()
        self._shoes = {f"{ADAPTER}/dev_{shoe.address.replace(':', '_')}": shoe for shoe in shoes}
        self._queues = {path: deque(shoe.packets) for path, shoe in self._shoes.items()}
        self._objects, self._notifying, self._started, self._scanning = {}, {}, set(), set()
        self._is_connecting = False
        if has_adapter:
            self._objects[ADAPTER] = {"org.bluez.Adapter1": {"Powered": is_powered, "Roles": ["central"]}}
        self._ready, self._done = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self):
        self._thread.start()
        assert self._ready.wait(30)
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    def drop(self, shoe):
        """Lose the connection. After the next, every notification comes twice."""
        path = next(path for path, each in self._shoes.items() if each is shoe)
        self._loop.call_soon_threadsafe(self._disconnect, path)

    async def _serve(self):
        self._loop = asyncio.get_running_loop()
        self._bus = await MessageBus(self.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._ready.set()
        while not self._done.is_set():
            for path, shoe in self._shoes.items():
                self._advertise(path, shoe)
                self._notify(path, shoe)
            await asyncio.sleep(0.005)
        self._bus.disconnect()

    def _advertise(self, path, shoe):
        if not self._scanning or not shoe.in_range or (path, "heard") in self._started:
            return
        self._started.add((path, "heard"))
        if path not in self._objects:
            names = {"Address": shoe.address, "Name": shoe.name, "Alias": shoe.name, "Adapter": ADAPTER}
            state = {"Connected": False, "ServicesResolved": False, "Paired": False, "RSSI": shoe.rssi}
            self._add(path, DEVICE, {**names, **state, "UUIDs": list(shoe.advertised)})
        elif not self._objects[path][DEVICE]["Connected"]:
            self._change(path, DEVICE, {"RSSI": shoe.rssi})

    def _notify(self, path, shoe):
        queue = self._queues[path]
        while queue and queue[0][0] <= time.time():
            _, packet = queue.popleft()
            if path in self._notifying and (shoe.start_command is None or path in self._started):
                self.sent[shoe.address] += 1
                for _ in range(min(self.connections[shoe.address], 2)):
                    self._change(self._notifying[path], CHARACTERISTIC, {"Value": packet})

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        path = call.path.partition("/service")[0]
        uuid = self._objects.get(call.path, {}).get(CHARACTERISTIC, {}).get("UUID")
        match call.member:
            case "GetManagedObjects":
                tree = {at: {name: variants(p) for name, p in o.items()} for at, o in self._objects.items()}
                return Message.new_method_return(call, "a{oa{sa{sv}}}", [tree])
            case "StartDiscovery" if call.sender in self._scanning:
                return Message.new_error(call, "org.bluez.Error.InProgress", "Operation already in progress")
            case "StartDiscovery":
                self._scanning.add(call.sender)
                self._started -= {(each, "heard") for each in self._shoes}
            case "StopDiscovery":
                self._scanning.discard(call.sender)
            case "Connect" if self._is_connecting:
                self.collisions += 1
                return Message.new_error(call, "org.bluez.Error.InProgress", "Operation already in progress")
            case "Connect":
                self._is_connecting = True
                self._loop.call_later(0.05, self._connect, call)
                return True
            case "Disconnect":
                self._disconnect(path)
            case "StartNotify" if uuid == self._shoes[path].data_uuid:
                self._notifying[path] = call.path
            case "ReadValue":
                return Message.new_method_return(
                    call, "ay", [self._objects[call.path][CHARACTERISTIC]["Value"]]
                )
            case "WriteValue" if (uuid, bytes(call.body[0])) == self._shoes[path].start_command:
                self._started.add(path)
        return Message.new_method_return(call)

    def _connect(self, call):
        self._is_connecting = False
        shoe = self._shoes[call.path]
        self.connections[shoe.address] += 1
        for number, (service_uuid, characteristics) in enumerate(shoe.services.items(), 1):
            service = f"{call.path}/service{number:03x}0"
            self._add(service, "org.bluez.GattService1", {"UUID": service_uuid, "Device": call.path})
            for index, (uuid, value) in enumerate(characteristics.items(), 1):
                about = {
                    "UUID": uuid,
                    "Service": service,
                    "Flags": ["read", "write", "notify"],
                    "Value": value,
                }
                self._add(f"{service}/char{number:03x}{index:x}", CHARACTERISTIC, about)
        self._change(
            call.path, DEVICE, {"Connected": True, "ServicesResolved": True, "UUIDs": [*shoe.services]}
        )
        self._bus.send(Message.new_method_return(call))

    def _disconnect(self, path):
        self._notifying.pop(path, None)
        self._started.discard(path)
        self._change(path, DEVICE, {"Connected": False, "ServicesResolved": False})

    def _add(self, path, interface, properties):
        self._objects[path] = {interface: properties}
        body = [path, {interface: variants(properties)}]
        self._bus.send(Message.new_signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", body))

    def _change(self, path, interface, changes):
        self._objects[path][interface] |= changes
        signal = (path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as")
        self._bus.send(Message.new_signal(*signal, [interface, variants(changes), []]))

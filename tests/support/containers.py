"""Running a deployment's containers as local processes, with only addresses and paths swapped."""

import re
import subprocess
from collections import defaultdict

from tests.support.processes import BIN, Process, free_port, plain_environment

_ADDRESS = re.compile(r"(?:(https?)://)?([\w.-]+):([0-9]{4,5})\b")


class Network:
    """Each container's port becomes a free one on loopback, so a wrong number finds nobody."""

    def __init__(self, servers):
        self.servers = servers
        """The test servers, by the address that the deployment has for them."""
        self.routes = {}
        """A container and its port, by the address that others use."""
        self._ports = defaultdict(free_port)
        self._bound_for_all = set()
        self._called_from_outside = set()

    def from_outside(self, container, port):
        self._called_from_outside.add((container, port))
        return f"127.0.0.1:{self._ports[container, port]}"

    def swap(self, text, container):
        def local(match):
            scheme, host, port = match[1], match[2], int(match[3])
            if match[0] in self.servers:
                return self.servers[match[0]]
            if host == "0.0.0.0":
                self._bound_for_all.add((container, port))
            if host in ("0.0.0.0", "127.0.0.1"):
                address = f"127.0.0.1:{self._ports[container, port]}"
            else:
                address = self.from_outside(*self.routes[f"{host}:{port}"])
            return f"{scheme}://{address}" if scheme else address

        return _ADDRESS.sub(local, text)

    def assert_callers_would_get_in(self):
        assert self._called_from_outside <= self._bound_for_all


class Container(Process):
    def __init__(self, name, command, variables, mounts, network, folder):
        """`mounts` holds local folders by their path in the container."""
        self.name, self._mounts, self._network = name, mounts, network
        variables = {key: self._swap(value) for key, value in variables.items()}
        super().__init__(self._command(command), folder / f"{name}.log", variables)

    def execute(self, command):
        environment = plain_environment() | self.variables
        return subprocess.run(self._command(command), env=environment, capture_output=True)

    def _command(self, words):
        return [BIN / words[0], *map(self._swap, words[1:])]

    def _swap(self, text):
        if not text.startswith("/") or re.fullmatch("/(health|healthz|readyz)", text):
            return self._network.swap(text, self.name)
        [mount] = [path for path in self._mounts if f"{text}/".startswith(f"{path}/")]
        return f"{self._mounts[mount]}{text.removeprefix(mount)}"

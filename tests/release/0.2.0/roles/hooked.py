"""Built-in algorithms, each changed through a hook."""

from dcop_agents.inference.dpop import Dpop
from dcop_agents.local.dsa import Dsa


class Unmoved(Dsa):
    """DSA that stays at the last value of each domain."""

    def start_value(self):
        return len(self.domain) - 1

    def should_move(self, costs):
        return False


class Nearsighted(Dpop):
    """DPOP whose UTILs keep only the parent's variable."""

    def relax_util(self, table):
        return table.project([self.tree.parent])

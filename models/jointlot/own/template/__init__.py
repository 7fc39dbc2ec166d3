"""A paper's statement as a model of your own, and what the paper's search can still tell about it."""

from jointlot.own.template.caps import binding_caps
from jointlot.own.template.helping import Help, help_for
from jointlot.own.template.making import template

__all__ = ["Help", "binding_caps", "help_for", "template"]

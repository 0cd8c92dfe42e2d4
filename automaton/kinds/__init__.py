"""The machines of a first course in automata, each in the form that its author gave it.

All are an `Automaton`: they have states and arrows, and they step through a word in one way.
"""

import lazy_loader

# The public names are listed in __init__.pyi, and each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Gives `**settings` its real keywords at run time, as `Unpack[Settings]` does for editors and type checkers."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast, get_type_hints

from sdnplace.errors import InputError, did_you_mean
from sdnplace.options.settings import SETTINGS, Settings

_Function = TypeVar("_Function", bound=Callable[..., Any])


class UnknownSettingError(InputError, TypeError):
    """A TypeError too, as for any other keyword that a function does not have."""


def takes_settings(function: _Function) -> _Function:
    own = inspect.signature(function)
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=SETTINGS[name].default, annotation=hint)
        for name, hint in get_type_hints(Settings).items()
        if name not in own.parameters
    ]
    whole = own.replace(parameters=[*list(own.parameters.values())[:-1], *keywords])

    @wraps(function)
    def checked(*arguments: Any, **given: Any) -> Any:
        for name in given.keys() - whole.parameters.keys():
            raise UnknownSettingError(f"there is no setting {name!r}{did_you_mean(name, whole.parameters)}")
        return function(*arguments, **given)

    checked.__signature__ = whole  # type: ignore[attr-defined]
    lines = (f"    {name}: {setting.help}" for name, setting in SETTINGS.items())
    checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Settings:", *lines])
    return cast(_Function, checked)

"""Times of day: "half past two in the afternoon", "a quarter to five", "fourteen thirty"."""

from recognizer.language.fields.field import GrammarField, NoValueError, Parts
from recognizer.language.fields.number import SMALL_NUMBERS, cardinal

_RULES = f"""{SMALL_NUMBERS}
<hour> = ([<zero>] <unit> | <zero> [<zero>] | <two_digits>) {{hour}};
<clock_hour> = (<unit> | ten | eleven | twelve | noon | midday | midnight) {{hour}};
<minutes> = (<zero> <digit> | <two_digits>) {{after}};
<span> = <below_100> [minute | minutes] | [a] quarter;
<half_day> = (am | pm | (in the | this) (morning | afternoon | evening) | at night | tonight) {{half}};
<time> = /10/ <hour> [o'clock | hundred [hours]]
       | /10/ [twelve] (noon | midday | midnight) {{hour}}
       | /5/ <hour> <minutes> [hours]
       | /10/ (<span> {{after}} (past | after) | half {{after}} [past]) <clock_hour> [o'clock]
       | /10/ <span> {{before}} (to | till | before) <clock_hour> [o'clock];
public <time_of_day> = <time> [<half_day>];
"""
_NAMED = {"noon": 12, "midday": 12, "midnight": 0, "quarter": 15, "half": 30}
_LAST_HOUR_OF_THE_NIGHT = 5


def _number(words: list[str]) -> int:
    counted = [word for word in words if not word.startswith("minute")]
    return _NAMED[counted[-1]] if counted and counted[-1] in _NAMED else cardinal(counted)


def _value(parts: Parts) -> str:
    hour, after, before = (_number(parts.get(tag, [])) for tag in ("hour", "after", "before"))
    if hour > 23 or max(after, before) > 59:
        raise NoValueError("which is no time on a clock")
    if before:
        hour, after = 12 if hour == 1 else (hour - 1) % 24, 60 - before
    if half := parts.get("half", [""])[-1]:
        is_night = half in ("night", "tonight")
        is_morning = half in ("am", "morning") or (is_night and (hour == 12 or hour <= _LAST_HOUR_OF_THE_NIGHT))
        if (hour > 12 and is_morning) or (hour == 0 and not is_morning):
            raise NoValueError("whose hour isn't in that half of the day")
        hour = hour % 12 + 12 * (not is_morning)
    return f"{hour:02d}:{after:02d}"


TIME = GrammarField("a time", _RULES, _value)

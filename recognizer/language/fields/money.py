"""Amounts of money: "twenty two dollars and eight cents", "five pounds fifty", "twelve fifty"."""

from decimal import Decimal

from recognizer.language.fields.field import GrammarField, NoValueError, Parts
from recognizer.language.fields.number import QUANTITIES, cardinal, quantity

_RULES = f"""{QUANTITIES}
<singular> = dollar | buck | pound | quid | euro | rupee;
<currency> = <singular> | dollars | bucks | pounds | euros | rupees;
<coin> = cent | cents | pence | penny | p | paise;
<cents> = (<zero> | [<zero>] <unit> | <two_digits>) {{cents}};
<bare_cents> = (<zero> <unit> | <two_digits>) {{cents}};
<amount> = /100000/ (<quantity> <currency> | a {{whole}} <singular>) [[and] <cents> [<coin>]]
         | /100000/ <cents> <coin>
         | /10000/ <quantity>
         | /1000/ <first_group> {{whole}} (<bare_cents> | [and] <cents> <coin>);
public <money> = [(minus | negative) {{minus}}] <amount>;
"""


def _value(parts: Parts) -> str:
    amount, cents = quantity(parts), Decimal(cardinal(parts.get("cents", ()))) / 100
    if amount * 100 % 1 or (cents and amount % 1):
        raise NoValueError("which isn't a whole number of cents")
    return "-" * bool("minus" in parts and amount + cents) + f"{amount + cents:.2f}"


MONEY = GrammarField("an amount of money", _RULES, _value)

"""The portfolio in a few figures."""

from perdure_service.service import Transaction
from perdure_service.store import tallies
from perdure_service.store.tables import now
from perdure_service.usecases.selection import Selection
from perdure_service.usecases.views import View


class YearDue(View):
    year: int
    assets: int


class Overview(View):
    """An asset may count in several figures."""

    assets: int
    not_assessed: int
    below_target: int
    in_doubt: int
    imprecise: int
    unreliable: int
    outdated: int
    """Their case or readings changed after their latest assessment."""
    assessed_long_ago: int
    """Last assessed before this month of last year."""
    reaching_target: list[YearDue]
    """Of those not below their target, how many reach it in each calendar year. Years with none are left out."""
    expected_loss: float | None
    """In a year: the sum of the assets' `expected_loss`. Null if none has one."""
    priced: int
    """How many assets that sum holds. The others have no `costs.failure`, or no assessment."""


def overview(tx: Transaction, wanted: Selection) -> Overview:
    if wanted.filters.keys() <= {"tag"} and len(wanted.tag) <= 1:
        totals = tallies.stored(tx.session, *wanted.tag)
    else:
        totals = tallies.counted(tx.session, *wanted.conditions(tx))

    def count(name: str) -> int:
        return round(totals.get(name, 0))

    today, assessed = now(), tallies.grouped(totals, "assessed")
    a_year_ago = f"{today.year - 1}-{today:%m}"
    return Overview(
        **{name: count(name) for name in ("assets", "below_target", "in_doubt", "outdated", "priced")},
        not_assessed=count("assets") - sum(assessed.values()),
        imprecise=count("status:imprecise"),
        unreliable=count("status:unreliable"),
        assessed_long_ago=sum(assets for month, assets in assessed.items() if month < a_year_ago),
        reaching_target=[
            YearDue(year=int(year), assets=assets) for year, assets in tallies.grouped(totals, "due").items()
        ],
        # Rounding can leave a running sum just under zero.
        expected_loss=max(totals.get("expected_loss", 0), 0) if count("priced") else None,
    )

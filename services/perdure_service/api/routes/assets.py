"""Assets and their revisions."""

import re
from typing import Annotated

from fastapi import Depends, Header, Query, Response

from perdure_service.api import samples
from perdure_service.api.calls import Creating, Reader, Writer, etag, new_router
from perdure_service.errors import Outdated
from perdure_service.usecases import assets, portfolio
from perdure_service.usecases.views import Page, Paging

router = new_router("Assets")


async def _version(
    if_match: Annotated[
        str | None, Header(alias="If-Match", description="The ETag last read: 412 if it was edited since.")
    ] = None,
) -> int | None:
    if if_match in (None, "*"):
        return None
    # A proxy that compresses marks the tag as weak.
    if tag := re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', str(if_match)):
        return int(tag[1])
    raise Outdated("If-Match is not an ETag that this asset has had.")


Version = Annotated[int | None, Depends(_version)]


def _tagged(asset: assets.Asset, response: Response) -> assets.Asset:
    response.headers["ETag"] = etag(asset.version)
    return asset


@router.post(
    "/v1/assets", status_code=201, response_model=assets.Asset, openapi_extra=samples.example(samples.ASSET)
)
def create_asset(creation: Creating, new: assets.NewAsset) -> Response:
    return creation.reply(201, lambda tx: assets.create(tx, new), "/v1/assets/{id}")


@router.get("/v1/assets")
def list_assets(call: Reader, wanted: Annotated[portfolio.AssetFilter, Query()]) -> Page[assets.AssetSummary]:
    """The portfolio, most urgent first."""
    with call.read() as tx:
        return portfolio.list_assets(tx, wanted)


@router.post(
    "/v1/portfolio/imports",
    response_model=assets.ImportReport,
    openapi_extra=samples.example({"assets": [samples.ASSET]}),
)
def import_assets(creation: Creating, batch: assets.AssetImport) -> Response:
    """Create or update up to 1,000 assets by their `external_id`: all, or none if any is refused."""
    return creation.reply(200, lambda tx: assets.import_assets(tx, batch))


@router.get("/v1/assets/{id}")
def get_asset(call: Reader, id: str, response: Response) -> assets.Asset:
    with call.read() as tx:
        return _tagged(assets.get(tx, id), response)


@router.patch("/v1/assets/{id}", openapi_extra=samples.example({"schedule": {"interval": "P7D"}}))
def change_asset(
    call: Writer, id: str, changes: assets.AssetChange, version: Version, response: Response
) -> assets.Asset:
    """Change the fields that are given. A changed case is a new revision."""
    with call.write() as tx:
        return _tagged(assets.change(tx, id, changes, version), response)


@router.delete("/v1/assets/{id}")
def archive_asset(call: Writer, id: str, version: Version, response: Response) -> assets.Asset:
    """Take it out of the portfolio and its schedule. Nothing is deleted, and it can be brought back."""
    with call.write() as tx:
        return _tagged(assets.change(tx, id, assets.AssetChange(archived=True), version), response)


@router.get("/v1/assets/{id}/revisions")
def list_revisions(call: Reader, id: str, paging: Annotated[Paging, Query()]) -> Page[assets.Revision]:
    """Every case that the asset has had, newest first."""
    with call.read() as tx:
        return assets.revisions(tx, id, paging)

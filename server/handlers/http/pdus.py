"""The routes that translate a PDU."""

from aiohttp import web
from pydantic import Field

from ...assistance.options import Model
from ...explain.tree import explain
from ...rrlp.codec import decode, encode
from ...rrlp.dialects import Dialect
from ...rrlp.json_form import from_json, to_json
from .reading import read_json, read_pdu, read_query


class CodecQuery(Model):
    dialect: Dialect = Dialect.R13


class DecodeQuery(CodecQuery):
    tree: bool = Field(default=False, description="A tree with physical values and units")


async def decode_pdu(request: web.Request) -> web.Response:
    query = DecodeQuery.model_validate(read_query(request))
    pdu = decode(await read_pdu(request), query.dialect.codec)
    if query.tree:
        return web.json_response({"tree": explain(pdu, query.dialect)})
    return web.json_response(to_json(pdu, query.dialect.codec))


async def encode_pdu(request: web.Request) -> web.Response:
    codec = CodecQuery.model_validate(read_query(request)).dialect.codec
    pdu = from_json(await read_json(request), codec)
    return web.json_response({"pdu": encode(pdu, codec).hex()})

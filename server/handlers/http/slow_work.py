"""Keeps a slow request from holding up the others."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from ...time_budget import OutOfTime, within

_T = TypeVar("_T")

_ON_THE_LOOP = 0.004  # s; many times what a request takes once its entries are encoded
# One thread, so that requests which wait for the same entries do not each encode them.
_thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="slow-requests")


async def off_the_loop(work: Callable[..., _T], *arguments: Any) -> _T:
    return await asyncio.get_running_loop().run_in_executor(_thread, work, *arguments)


async def off_the_loop_if_slow(work: Callable[..., _T], *arguments: Any) -> _T:
    """The work may be started twice, so it must change nothing."""
    try:
        return within(_ON_THE_LOOP, work, *arguments)
    except OutOfTime:
        return await off_the_loop(work, *arguments)

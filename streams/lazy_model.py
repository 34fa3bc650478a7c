"""`LazyModel[M]`: a field that holds the model `M`, whose validator is built on first use.

pydantic otherwise builds that of every model that a flowsheet could hold, at each start-up.
"""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel
from pydantic_core import core_schema

M = TypeVar("M", bound=BaseModel)


class _Lazy:
    def __get_pydantic_core_schema__(self, model: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: model.model_validate(value, context=info.context),
            metadata={"model": model},
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        model = schema["metadata"]["model"]
        model.model_rebuild()
        return handler.generate_json_schema.generate_inner(model.__pydantic_core_schema__)


LazyModel = Annotated[M, _Lazy()]

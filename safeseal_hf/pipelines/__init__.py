"""The two tasks of `transformers.pipeline`."""

# This import sets off registration, which must not find a module of this package half loaded.
import transformers.pipelines  # noqa: F401

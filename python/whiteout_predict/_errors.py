import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

EXTRA = "'whiteout[predict]'"
INSTALLED_BY = {
    **dict.fromkeys(("PIL", "timm", "torch", "torchvision", "tqdm", "transformers"), EXTRA),
    "onnxruntime": "onnxruntime",
    "ai_edge_litert": "ai-edge-litert",
}


@contextmanager
def blamed_on(source: object, what: str) -> Iterator[None]:
    """Names the file behind a library's failure. The runtimes' errors share no base but Exception."""
    try:
        yield
    except ModuleNotFoundError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
        raise ValueError(f"{source}: {what}: {cause.splitlines()[0]}") from error


def fail(message: object) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


@contextmanager
def explained() -> Iterator[None]:
    """Ends the process with a message and an exit code in place of a traceback."""
    try:
        yield
    except ImportError as error:
        module = (error.name or "").partition(".")[0]
        if isinstance(error, ModuleNotFoundError) and module in INSTALLED_BY:
            fail(f"{module} is missing; run: pip install {INSTALLED_BY[module]}")
        fail(error)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except ValueError as error:
        fail(error)
    except KeyboardInterrupt:
        print("stopped; whiteout-predict resumes when run again without --overwrite", file=sys.stderr)
        sys.exit(130)

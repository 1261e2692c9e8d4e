"""``python -m densenet_lib`` is the ``densenet`` command."""

from densenet_lib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())

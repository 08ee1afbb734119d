from ..benchmarks.relay_node import *

if __name__ == "__main__":
    raise SystemExit(main())

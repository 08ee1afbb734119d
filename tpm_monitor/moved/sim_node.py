from ..sim.node import *

if __name__ == "__main__":
    raise SystemExit(main())

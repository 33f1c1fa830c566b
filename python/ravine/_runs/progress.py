"""The progress bar. The C++ library updates it by the clock, not at every iteration."""


class ProgressBar:
    def __init__(self, title: str) -> None:
        try:
            from tqdm.auto import tqdm
        except ImportError:
            raise ImportError("progress=True needs tqdm. Install it: pip install tqdm") from None
        self._bar = tqdm(desc=title, unit="it")

    def __call__(self, fun: float, residual: float, nit: int) -> None:
        self._bar.set_postfix_str(f"fun={fun:.10g}, residual={residual:.1e}", refresh=False)
        self._bar.update(nit - self._bar.n)

    def close(self) -> None:
        self._bar.close()

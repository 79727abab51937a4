"""Two programs that compile at the same time. It takes both cores for most of a minute."""

import os


def test_two_processes_can_fill_one_cache(run, tmp_path):
    """One starts with a real word and one with a complex word, and later processes must be able to decode both."""
    program = """if True:
        import multiprocessing, sys, numpy as np, realcode as rc
        code, channel = rc.Code(2000, 0.5, coupling=rc.Coupling()), rc.Channel(0.05, 1e-6)
        words = [channel.transmit(code.encode(np.full(code.n, value)), rng=0) for value in (1.0, 1j)]
        def decodes(word):
            return code.decode(word, channel).ok
        if sys.argv[1] == "fill":
            with multiprocessing.get_context("fork").Pool(2) as pool:
                assert all(pool.map(decodes, words, chunksize=1))
        else:
            assert all([decodes(words[int(k)]) for k in sys.argv[1]])
    """
    for order in "fill", "01", "10":
        run("python", "-c", program, order, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})

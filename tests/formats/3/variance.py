import mcdist


@mcdist.experiment
def variance(rng, n=10):
    x = rng.normal(size=n)
    return {"estimate": x.var(), "is low": x.var() < 1}

import mcdist

SHIFT = 100.0


@mcdist.statistic
def df_centred_intercept_t(y):
    return mcdist.demean(y)[0] + SHIFT

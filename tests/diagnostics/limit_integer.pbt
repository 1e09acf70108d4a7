const huge = 10**10**10

from mcdist.cli import main

main()

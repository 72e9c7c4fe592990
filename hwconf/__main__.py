from hwconf.cli import main

main()

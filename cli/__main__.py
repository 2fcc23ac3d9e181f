from zkdict.cli import main

main()

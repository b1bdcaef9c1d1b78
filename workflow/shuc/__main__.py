from shuc.cli import main

main()

from sdnplace.cli.main import main

main()

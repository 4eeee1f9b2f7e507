from bci_app.cli.main import main

main()

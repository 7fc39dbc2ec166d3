from jointlot.cli.main import main

main()

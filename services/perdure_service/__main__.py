from perdure_service.cli.main import main

main()

from recognizer.cli.main import main

main()

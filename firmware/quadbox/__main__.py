from quadbox.cli.main import main

main()

from dopt_env.cli.main import main

main()

from orka_video.cli import main

if __name__ == "__main__":
    main()

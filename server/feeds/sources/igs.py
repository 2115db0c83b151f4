"""What the source `igs` stands for: files of the International GNSS Service, with no account."""

IGS = "igs"
BKG_ARCHIVE = "https://igs.bkg.bund.de/root_ftp/IGS/BRDC"

# Each is a path in the archive, and for how many hours back its files are fetched.
IGS_FILES = (
    # Today's ephemerides. It is made from RTCM, so it has no ionosphere, UTC or time offsets.
    ("{yyyy}/{ddd}/BRDC00WRD_S_{yyyy}{ddd}0000_01D_MN.rnx.gz", 3),
    # This has those, which hold for days. It may appear only in the course of the next day.
    ("{yyyy}/{ddd}/BRDC00IGS_R_{yyyy}{ddd}0000_01D_MN.rnx.gz", 48),
)

fn main() -> Result<(), fixlift::Error> {
    fixlift::build::compile("src/audio.fix")
}

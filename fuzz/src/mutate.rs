//! A mutation for text. Most changes of a byte only break the syntax; another number gets past it.

const NUMBERS: &str = include_str!("../dictionaries/numbers.dict");

/// Half the time puts an awkward number in the place of one in the text, and otherwise mutates as libFuzzer does.
pub fn text(buffer: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let swapped = seed.is_multiple_of(2).then(|| swap_number(&buffer[..size], seed as usize / 2)).flatten();
    match swapped.filter(|text| text.len() <= most) {
        Some(text) => {
            buffer[..text.len()].copy_from_slice(&text);
            text.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, most),
    }
}

fn swap_number(text: &[u8], choice: usize) -> Option<Vec<u8>> {
    let continues = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    let starts = (0..text.len()).filter(|&at| {
        (text[at].is_ascii_digit() || text[at] == b'-') && (at == 0 || !continues(text[at - 1]))
    });
    let (starts, numbers): (Vec<usize>, Vec<&str>) = (starts.collect(), NUMBERS.lines().collect());
    let start = starts[(choice / numbers.len()).checked_rem(starts.len())?];
    let length = text[start..].iter().take_while(|byte| b"0123456789.e-".contains(byte)).count();
    let number = numbers[choice % numbers.len()].trim_matches('"');
    Some([&text[..start], number.as_bytes(), &text[start + length..]].concat())
}

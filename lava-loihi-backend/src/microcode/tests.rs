//! Tests of the assembler and the disassembler.

use super::*;

const EVERY_INSTRUCTION: &str = "\
word 0: v, soma.u
word 1: w
pass 1
    in   %0, a_in
    mov  %1, w << 3
    rand %255, 7
    time %2
pass
    add  %0, %0 >> 31, -2147483648
    sub  %0, 1, 2
    mul  %0, %0, %1, 62
    mulz %0, %0, %1, 0
    min  %0, %0, %1
    max  %0, %0, %1
    gt   %0, %0, %1
    ge   %0, %0, %1
    eq   %0, %0, %1
    and  %0, %0, %1
    or   %0, %0, %1
pass 0
    sel  %0, %0, v, soma.u >> 2
    st   v, %0, -31
    fire %0
    send v << 1, 32
";

#[test]
fn text_round_trips() {
    assert_eq!(EVERY_INSTRUCTION.parse::<Microcode>().unwrap().to_string(), EVERY_INSTRUCTION);
}

#[test]
fn spacing_comments_and_line_ends_do_not_matter() {
    let loose = EVERY_INSTRUCTION.replace(", ", "\t,").replace(" << ", "<<").replace("mov", "MOV");
    let loose = format!("\u{feff}# a comment\r\n\r\n{}", loose.replace('\n', "  ; why\r\n"));
    assert_eq!(loose.parse::<Microcode>(), EVERY_INSTRUCTION.parse());
}

#[test]
fn errors_give_the_line_and_the_reason() {
    for (text, expected) in [
        ("time %0", "line 1: an instruction needs a `pass`"),
        ("word 1: v", "line 1: expected `word 0: field, field`"),
        ("pass\nword 0: v", "line 2: expected `word 0: field, field`; words come in order, before passes"),
        ("word 0: v u", "line 1: expected the name of a field, found `v u`"),
        ("word 0: v\n\npass 1", "line 3: there is no word `1`"),
        ("pass\nadd %0, 1", "line 2: expected `add register, value, value`"),
        ("pass\nfire", "line 2: expected `fire value`"),
        ("pass\nmov v, 1", "line 2: expected a register from `%0` to `%255`, found `v`"),
        ("pass\nmov %0, 0.5", "line 2: expected a whole number"),
        ("pass\nmov %0, v << 32", "line 2: expected a whole number from 0 to 31, found `32`"),
        ("pass\nmul %0, 1, 1, 63", "line 2: expected a whole number from 0 to 62"),
    ] {
        let message = text.parse::<Microcode>().unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn damaged_text_is_refused_or_still_round_trips() {
    for (at, _) in EVERY_INSTRUCTION.char_indices() {
        for slip in ["", "é", ",", "<<", "\n", "%", "-", ":"] {
            let text = [&EVERY_INSTRUCTION[..at], slip, &EVERY_INSTRUCTION[at + 1..]].concat();
            match text.parse::<Microcode>() {
                Ok(program) => assert_eq!(program.to_string().parse(), Ok(program)),
                Err(error) => assert!((1..=text.lines().count()).contains(&error.line)),
            }
        }
    }
}

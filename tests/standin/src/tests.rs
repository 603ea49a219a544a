//! The interpreter against the PTX manual, on small programs.

use crate::{Counts, Launch, Memory, Order, Result, Rounding, parse};

/// Runs `body` on 64 threads. It gets its thread's number in `%r0`, a shared array `s` of 64 words
/// with the thread's word at `%r1`, and its output word's address in `%rd0`. It leaves `%r9` there.
fn run_as(body: &str, order: Order, block: u32) -> Result<(Vec<u32>, Counts)> {
    let text = format!(
        ".visible .entry k(.param .u64 out) {{ .shared .align 16 .b8 s[256];
         mov.u32 %r0, %tid.x; mov.u32 %r1, s; mad.lo.s32 %r1, %r0, 4, %r1;
         ld.param.u64 %rd0, [out]; mad.wide.u32 %rd0, %r0, 4, %rd0;
         {body} st.global.u32 [%rd0], %r9; ret; }}"
    );
    let mut memory = Memory::default();
    let out = memory.allocate(256);
    let launch = Launch { grid: [1; 3], block: [block, 1, 1], arguments: out.to_le_bytes().into() };
    let counts = launch.run(&parse(&text, Rounding::Exact)?[0], &mut memory, order)?;
    Ok((
        memory.read(out, 256)?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect(),
        counts,
    ))
}

fn run(body: &str) -> Result<Vec<u32>> {
    Ok(run_as(body, Order::Forward, 64)?.0)
}

#[test]
fn arithmetic_has_the_manuals_edge_cases() {
    for (body, expected) in [
        ("shl.b32 %r9, 1, 32;", 0),
        ("shr.s32 %r9, -8, 40;", u32::MAX),
        ("shr.u32 %r9, -8, 28;", 15),
        ("mul.hi.u32 %r9, -1, -1;", u32::MAX - 1),
        ("mul.hi.s32 %r9, -1, -1;", 0),
        ("min.u32 %r9, -1, 5;", 5),
        ("abs.s32 %r9, -2147483648;", 1 << 31),
        ("cvt.s32.s16 %r9, 98304;", 0xffff_8000),
        ("bfi.b32 %r9, 255, 1, 4, 4;", 0xf1),
        ("prmt.b32 %r9, 0x11223344, 0x556677F8, 0xC054;", 0xff44_77f8),
        ("bfind.shiftamt.u32 %r9, 256;", 23),
        // 2.5 and 1e10.
        ("cvt.rni.s32.f32 %r9, 0f40200000;", 2),
        ("cvt.rzi.s32.f32 %r9, 0f501502F9;", i32::MAX as u32),
        ("cvt.rn.f32.u32 %r9, 16777219;", 0x4b80_0002),
        // (1 + 2^-12)^2 - 1 keeps its last bit only when fused.
        ("fma.rn.f32 %r9, 0f3F800800, 0f3F800800, 0fBF800000;", 0x3a00_0400),
        ("mul.rn.f32 %r9, 0f3F800800, 0f3F800800; add.rn.f32 %r9, %r9, 0fBF800000;", 0x3a00_0000),
    ] {
        assert_eq!(run(body).unwrap()[0], expected, "{body}");
    }
}

#[test]
fn lanes_part_in_a_loop_and_meet_again() {
    let body = "mov.u32 %r9, 0; $L: add.s32 %r9, %r9, 1; setp.le.u32 %p1, %r9, %r0; @%p1 bra $L; bar.sync 0;";
    let (words, counts) = run_as(body, Order::Reverse, 64).unwrap();
    assert_eq!(words, (1..=64).collect::<Vec<_>>());
    assert_eq!(counts.warp_instructions, 2 * 9 + 3 * (32 + 64));
    assert_eq!(counts.lane_instructions, 64 * 9 + 3 * (64 * 65 / 2));
}

#[test]
fn the_order_of_threads_shows_in_an_atomics_old_values() {
    let body = "st.shared.u32 [%r1], 0; bar.sync 0; atom.shared.add.u32 %r9, [s], 1;";
    let tickets = |order| run_as(body, order, 64).unwrap().0;
    assert_eq!(tickets(Order::Forward), (0..64).collect::<Vec<_>>());
    assert_eq!(tickets(Order::Reverse), (0..64).rev().collect::<Vec<_>>());
    assert_ne!(tickets(Order::Shuffled(1)), tickets(Order::Shuffled(2)));
}

#[test]
fn what_a_gpu_might_get_away_with_is_refused() {
    let swap = |between: &str| {
        format!(
            "st.shared.u32 [%r1], %r0; {between} xor.b32 %r2, %r1, 4; ld.shared.u32 %r9, [%r2];"
        )
    };
    assert_eq!(run(&swap("bar.sync 0;")).unwrap()[..4], [1, 0, 3, 2]);
    for (body, reason) in [
        (swap("").as_str(), "race"),
        ("st.shared.u32 [s], %r0;", "race"),
        ("sin.approx.f32 %r9, 0f00000000;", "approximate"),
        ("mul.f32 %r9, 0f00000000, 0f00000000;", "approximate"),
        ("add.rn.ftz.f32 %r9, 0f00000000, 0f00000000;", "approximate"),
        ("ld.local.u32 %r9, [%r1];", "unknown"),
        ("ld.shared.u32 %r9, [%r1];", "uninitialised shared"),
        ("ld.global.u32 %r9, [%rd0];", "uninitialised global"),
        ("st.shared.u32 [%r1+4], 0;", "out of bounds"),
        ("st.global.u32 [%rd0+4], 0;", "out of bounds"),
        ("st.global.v2.u32 [%rd0], {%r0, %r0};", "misaligned"),
        ("div.u32 %r9, 1, %r0;", "division by zero"),
        ("setp.lt.u32 %p1, %r0, 5; @%p1 bra $L; bar.sync 0; $L:", "only some lanes"),
        ("setp.lt.u32 %p1, %r0, 32; @%p1 bra $L; bar.sync 0; $L:", "different barriers"),
    ] {
        let refusal = run(body).unwrap_err();
        assert!(refusal.contains(reason), "{body}: {refusal}");
    }
    assert!(run_as("", Order::Forward, 1025).unwrap_err().contains("beyond the limits"));
}

#[test]
fn bank_conflicts_are_counted_by_word_and_atomics_by_lane() {
    let passes = |body: &str| {
        let body =
            format!("st.shared.u32 [%r1], 1; bar.sync 0; mov.u32 %r2, s; mov.u32 %r9, 0; {body}");
        let counts = run_as(&body, Order::Forward, 64).unwrap().1;
        [counts.shared_accesses - 2, counts.bank_conflicts]
    };
    assert_eq!(passes("ld.shared.u32 %r9, [%r2];"), [2, 0]);
    assert_eq!(
        passes("and.b32 %r3, %r0, 1; mad.lo.s32 %r2, %r3, 128, %r2; ld.shared.u32 %r9, [%r2];"),
        [2, 2]
    );
    assert_eq!(passes("red.shared.add.u32 [%r2], 1;"), [2, 62]);
}

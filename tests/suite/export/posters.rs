//! Pictures drawn in tiles.

use image::Rgba;

use super::Folder;

#[test]
fn a_tiled_picture_equals_the_untiled_one() {
    let folder = Folder::new();
    for look in [
        "--ground --line-width 7",
        "--fill halftone --hidden-lines dashed --ortho --background transparent",
        "--fill hatch --outline hull --shadows on --light-at 1,6,2",
        "--pixel-art",
    ] {
        let job = format!("render demo --size 171x130 {look}");
        folder.run(&format!("{job} -o whole.png"));
        folder.run(&format!("{job} --tile 45 -o tiled.png"));
        let (whole, tiled) = (folder.picture("whole.png"), folder.picture("tiled.png"));
        // Ink is placed by a tile's own matrix, whose rounding may tip a rare value by one step.
        let error = |(a, b): (&Rgba<u8>, &Rgba<u8>)| (0..4).map(|at| a[at].abs_diff(b[at])).max();
        let errors = whole.pixels().zip(tiled.pixels()).filter_map(error);
        let errors: Vec<u8> = errors.filter(|&error| error > 0).collect();
        assert!(errors.len() <= 12 && errors.iter().all(|&error| error == 1), "{look}: {errors:?}");
    }
}

#[test]
fn a_picture_may_be_wider_than_any_device_draws() {
    let folder = Folder::new();
    folder.write("bar.obj", "v -900 -1 0\nv 900 -1 0\nv 900 1 0\nv -900 1 0\nf 1 2 3 4\n");
    folder.run("render bar.obj --size 40000x24 --ortho --eye 0,0,9 --style plain -o a.png");
    let picture = folder.picture("a.png");
    let column = |x: u32| (0..24).map(|y| picture[(x, y)]).collect::<Vec<_>>();
    assert!(column(20_000).iter().any(|pixel| pixel[0] < 128));
    assert!((16_000..24_000).all(|x| column(x) == column(20_000)));
    assert_ne!(column(39_999), column(20_000));
}

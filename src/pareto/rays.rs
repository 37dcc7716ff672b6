//! An estimate of the hypervolume in many objectives, from the lengths of rays.
//!
//! Scale the boxes into the unit cube and cast rays from the origin to points spread evenly over
//! its m far faces. If a ray stays in the boxes for a share t of its length, the volume is the mean
//! of tᵐ. This is the polar form of Deng and Zhang (2019), with the cube in place of the sphere.

/// Enough for an error under 1% on the stored cases, up to ten objectives.
const RAYS: usize = 16_384;

/// The volume of the boxes numbered below `count`, for each of the ascending `counts`.
pub fn estimate_curve(corners: &[(usize, Vec<f64>)], counts: &[usize]) -> Vec<f64> {
    let mut volumes = vec![0.0; counts.len()];
    let Some(sides) = corners.first().map(|(_, corner)| corner.len()) else { return volumes };
    let longest = |side: usize| corners.iter().map(|(_, corner)| corner[side]).fold(0.0, f64::max);
    let cube: Vec<f64> = (0..sides).map(longest).collect();
    let rays = directions(&cube);
    // Where each ray leaves the boxes so far, side by side, so that one box is tested against many
    // rays at once.
    let mut tips = vec![vec![0.0; rays.len()]; sides];
    let mut lengths = vec![0.0_f64; rays.len()];
    let mut remaining = corners.iter().peekable();
    for (volume, &count) in volumes.iter_mut().zip(counts) {
        while let Some((_, corner)) = remaining.next_if(|(at, _)| *at < count) {
            for ray in rays_ending_inside(corner, &tips) {
                let reach = corner.iter().zip(&rays[ray]).map(|(side, part)| side / part);
                lengths[ray] = reach.fold(lengths[ray].max(1.0), f64::min).max(lengths[ray]);
                for (tip, part) in tips.iter_mut().zip(&rays[ray]) {
                    tip[ray] = lengths[ray] * part;
                }
            }
        }
        let shares: f64 = lengths.iter().map(|length| length.powi(sides as i32)).sum();
        *volume = shares / rays.len() as f64 * cube.iter().product::<f64>();
    }
    volumes
}

/// The rays whose tips lie strictly inside a box, which therefore lengthens them.
fn rays_ending_inside(corner: &[f64], tips: &[Vec<f64>]) -> Vec<usize> {
    const BLOCK: usize = 64;
    let mut found = Vec::new();
    for start in (0..tips[0].len()).step_by(BLOCK) {
        let end = tips[0].len().min(start + BLOCK);
        let mut room = [f64::INFINITY; BLOCK];
        for (side, tips) in corner.iter().zip(tips) {
            for (room, tip) in room.iter_mut().zip(&tips[start..end]) {
                *room = if side - tip < *room { side - tip } else { *room };
            }
        }
        found.extend((start..end).filter(|ray| room[ray - start] > 0.0));
    }
    found
}

/// Equally many points on each far face of the cube, from Roberts' additive sequence.
fn directions(cube: &[f64]) -> Vec<Vec<f64>> {
    let sides = cube.len();
    // The positive root of xᵐ = x + 1, whose inverse powers step through m − 1 dimensions.
    let root = (0..64).fold(2.0_f64, |root, _| (1.0 + root).powf(1.0 / sides as f64));
    let direction = |ray: usize| {
        let share = |power| (0.5 + (ray / sides) as f64 / root.powi(power)).fract();
        let mut point: Vec<f64> = (1..sides as i32).map(share).collect();
        point.insert(ray % sides, 1.0);
        point.iter().zip(cube).map(|(share, side)| share * side).collect()
    };
    (0..RAYS.next_multiple_of(sides)).map(direction).collect()
}

//! Places the names of points on a chart so that none covers another.

/// A rectangle in pixels: its left, top, right and bottom.
pub(super) type Area = [i32; 4];

/// A point, and the width and height of its label.
type Label = ((i32, i32), (i32, i32));

/// The room that is kept around a point.
const CLEARANCE: i32 = 14;

fn overlap(a: &Area, b: &Area) -> bool {
    a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
}

fn holds(outer: &Area, inner: &Area) -> bool {
    outer[0] <= inner[0] && outer[1] <= inner[1] && inner[2] <= outer[2] && inner[3] <= outer[3]
}

/// For each point and the size of its label, the first free place beside it within the `frame`.
pub(super) fn place(labels: &[Label], frame: Area) -> Vec<Option<Area>> {
    let around =
        |&((x, y), _): &Label| [x - CLEARANCE, y - CLEARANCE, x + CLEARANCE, y + CLEARANCE];
    let mut taken: Vec<Area> = labels.iter().map(around).collect();
    let find = |&((x, y), (width, height)): &Label| {
        let (right, left, above, below) =
            (x + CLEARANCE, x - CLEARANCE - width, y - CLEARANCE - height, y + CLEARANCE);
        let corners = [
            (right, y - height / 2),
            (left, y - height / 2),
            (x - width / 2, above),
            (x - width / 2, below),
        ];
        let is_free =
            |area: &Area| holds(&frame, area) && !taken.iter().any(|other| overlap(area, other));
        let found = corners.map(|(x, y)| [x, y, x + width, y + height]).into_iter().find(is_free);
        taken.extend(found);
        found
    };
    labels.iter().map(find).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_stay_apart_and_inside() {
        let crowd: Vec<_> = (0..20).map(|k| ((k * 37 % 500, k * 91 % 300), (120, 30))).collect();
        let placed: Vec<_> = place(&crowd, [0, 0, 500, 300]).into_iter().flatten().collect();
        assert!((3..20).contains(&placed.len()), "{}", placed.len());
        for (index, area) in placed.iter().enumerate() {
            assert!(area[0] >= 0 && area[2] <= 500);
            assert!(!placed[..index].iter().any(|other| overlap(area, other)));
        }
    }
}

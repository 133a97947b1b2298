// The Quadbox case: a tray, a front panel that slides into it, and a lid. Millimetres.
// Each part lies as it is printed. This has not been printed: measure your parts first.

/* [Export] */
part = "assembly"; // [assembly, tray, panel, lid]

/* [Case] */
inner_width = 140;
inner_depth = 132;
inner_height = 54;
wall = 2.4;
// Clearance between parts that slide or pass through a hole.
fit = 0.3;
// Opens the right and back walls above the Pi, for a HAT's sockets.
hat = false;

/* [Panel] */
panel_thickness = 2;
big_button = 16;
small_button = 12;
volume_buttons = true;
// 0 for no LED.
led = 5;
// A 0.96 inch module. A 1.3 inch one is near [32, 17] and [30.5, 28.5].
oled_window = [24, 13];
oled_hole_spacing = [23.5, 23.5];
// How far the middle of the picture lies above the middle of the four holes.
oled_window_rise = 2;

/* [Hidden] */
$fn = 48;
cut = 0.01; // keeps cutting faces off the faces that they cut
post = 8;
groove = 2;
lip = 2;
stand = 5;
m3_pilot = 2.5;
m3_clear = 3.4;
m25_clear = 2.8;
m2_clear = 2.2;
label_depth = 0.6;
button_depth = 35; // a button with its terminals and wires

pi_size = [56, 85];
pi_board = 1.6;
pi_sockets = 17;
// Seen from the front, the Pi's USB sockets face the back and its power socket the right.
pi_at = [inner_width - post - 1 - pi_size.x, inner_depth - 1 - pi_size.y];
pi_holes = [for (x = [3.5, 52.5], y = [3.5, 61.5]) pi_at + [x, y]];

front = lip + panel_thickness + fit;
outer = [inner_width + 2 * wall, front + inner_depth + wall];
panel_size = [inner_width - fit, inner_height - fit];
posts = [for (x = [post / 2, inner_width - post / 2], y = [post / 2, inner_depth - post / 2]) [x, y]];

assert(pi_at.y >= button_depth, "inner_depth leaves no room for the buttons in front of the Pi");
assert(inner_width >= 130, "inner_width is too small for the panel's parts");
assert(inner_height >= 50, "inner_height is too small for the panel's parts");

module outline() {
    translate([-wall, -front]) offset(2) offset(-2) square(outer);
}

module hole(at, diameter, from, to) {
    translate([at.x, at.y, from - cut]) cylinder(d = diameter, h = to - from + 2 * cut);
}

module openings() {
    top = stand + pi_board;
    height = hat ? inner_height - top - 6 : pi_sockets + 1;
    // Ethernet and USB
    translate([pi_at.x + 0.5, inner_depth - cut, top - 1])
        cube([pi_size.x - 1, wall + 2 * cut, height + 1]);
    // Power and HDMI, wide enough for the plugs' bodies
    translate([inner_width - cut, pi_at.y + 3, top - 5])
        cube([wall + 2 * cut, 60, hat ? height + 5 : 14]);
    // The card, reached from below
    translate([pi_at.x + pi_size.x / 2 - 10, pi_at.y - 20, -wall - cut])
        cube([20, 24, wall + 2 * cut]);
    for (y = [24 : 8 : inner_depth - 24])
        translate([-wall - cut, y, 10]) cube([wall + 2 * cut, 3, inner_height - 20]);
}

module tray() {
    difference() {
        union() {
            difference() {
                translate([0, 0, -wall]) linear_extrude(wall + inner_height) outline();
                translate([0, lip - front, 0])
                    cube([inner_width, front - lip + inner_depth, inner_height + cut]);
                translate([groove, -front - cut, groove])
                    cube([inner_width - 2 * groove, lip + 2 * cut, inner_height]);
            }
            // The front posts are also the back of the panel's groove.
            for (at = posts)
                translate([at.x - post / 2, at.y - post / 2, 0]) cube([post, post, inner_height]);
            for (at = pi_holes) translate(at) cylinder(d = 6, h = stand);
        }
        for (at = posts) hole(at, m3_pilot, inner_height - 12, inner_height);
        for (at = pi_holes) hole(at, m25_clear, -wall, stand);
        openings();
    }
}

module lid() {
    difference() {
        linear_extrude(wall) outline();
        for (at = posts) hole(at, m3_clear, 0, wall);
        for (y = [8 : 7 : 64])
            translate([pi_at.x + 6, pi_at.y + y, -cut]) cube([pi_size.x - 12, 3, wall + 2 * cut]);
    }
}

// Places on the panel, from its middle, as one faces it.
oled_at = [-panel_size.x / 2 + 30, 3];
led_at = [oled_at.x - 14, -18];
forward_at = [2, 5];
pause_at = [panel_size.x / 2 - 43, 5];
up_at = [panel_size.x / 2 - 19, 13];
down_at = [up_at.x, -13];

module panel_holes() {
    translate(oled_at + [0, oled_window_rise]) square(oled_window, center = true);
    for (x = [-0.5, 0.5], y = [-0.5, 0.5])
        translate(oled_at + [x * oled_hole_spacing.x, y * oled_hole_spacing.y]) circle(d = m2_clear);
    for (at = [forward_at, pause_at]) translate(at) circle(d = big_button + fit);
    if (volume_buttons) for (at = [up_at, down_at]) translate(at) circle(d = small_button + fit);
    if (led > 0) translate(led_at) circle(d = led + fit);
}

module label(at, words, size = 3) {
    translate(at) text(words, size, "Liberation Sans:style=Bold", halign = "center", valign = "center");
}

module panel_labels() {
    label(led_at + [18, 0], "QUADBOX", 3.6);
    label(forward_at - [0, 14], "SET");
    label(forward_at - [0, 18.5], "FORWARD");
    label(pause_at - [0, 14], "PAUSE");
    if (volume_buttons) {
        label([up_at.x, 0], "VOL");
        label([up_at.x + 10.5, up_at.y], "+", 4);
        label([up_at.x + 10.5, down_at.y], "-", 4);
    }
}

module panel() {
    difference() {
        linear_extrude(panel_thickness) difference() {
            square(panel_size, center = true);
            panel_holes();
        }
        translate([0, 0, panel_thickness - label_depth]) linear_extrude(1) panel_labels();
    }
}

module fitted_panel() {
    translate([inner_width / 2, -fit / 2, inner_height / 2]) rotate([90, 0, 0]) children();
}

if (part == "tray") translate([0, 0, wall]) tray();
else if (part == "panel") panel();
else if (part == "lid") lid();
else if (part == "assembly") {
    color("slategray") tray();
    fitted_panel() {
        color("gainsboro") panel();
        color("black") linear_extrude(panel_thickness - 0.1) offset(-cut) panel_labels();
    }
    color("seagreen") translate([pi_at.x, pi_at.y, stand]) cube([pi_size.x, pi_size.y, pi_board]);
    color("lightslategray") translate([0, 0, inner_height + 45]) lid();
} else assert(false, "part must be assembly, tray, panel or lid");

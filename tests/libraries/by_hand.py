"""The two codes in plain Python, written from their text, for one section at a time.

A section and a steel are namespaces in N and mm. NaN stands for what the libraries do not cover.
"""

from math import hypot, inf, nan, pi, sqrt


class Aisc:
    def __init__(self, s, steel):
        self.s, self.E, self.Fy = s, steel.E, steel.fy
        self.root = sqrt(self.E / self.Fy)
        self.h = s.d - 2 * s.k if s.shape == "I" else s.d - 3 * s.tw
        self.b = s.bf / 2 if s.shape == "I" else s.bf - 3 * s.tf

    def tension(self):
        return 0.9 * self.Fy * self.s.A

    def compression(self, Lx, Ly):
        s, E, Fy = self.s, self.E, self.Fy
        slenderness = max(Lx / s.rx, Ly / s.ry)
        Fe = pi**2 * E / slenderness**2 if slenderness else inf
        Fcr = 0.658 ** (Fy / Fe) * Fy if Fy / Fe <= 2.25 else 0.877 * Fe
        area = s.A
        if s.shape == "tube" and s.d / s.t > 0.11 * E / Fy:
            area *= min(1, 0.038 * E / (Fy * s.d / s.t) + 2 / 3)
        elements = {
            "I": [(1, self.h, s.tw, 1.49, 0.18, 1.31), (4, self.b, s.tf, 0.56, 0.22, 1.49)],
            "box": [(2, width, s.tf, 1.40, 0.20, 1.38) for width in (self.h, self.b)],
        }
        for count, b, t, limit, c1, c2 in elements.get(s.shape, []):
            if b / t > limit * self.root * sqrt(Fy / Fcr):
                Fel = (c2 * limit * self.root / (b / t)) ** 2 * Fy
                area -= count * t * (b - min(b, b * (1 - c1 * sqrt(Fel / Fcr)) * sqrt(Fel / Fcr)))
        return 0.9 * Fcr * area

    def bending_x(self, Lb, Cb):
        s, E, Fy = self.s, self.E, self.Fy
        Mp, Mr = Fy * s.Zx, 0.7 * Fy * s.Sx
        if s.shape == "tube":
            return self.bending_y()
        if s.shape == "I":
            local, c = self._flange(Mp, Mr), s.J / (s.Sx * s.ho)
            Lp = 1.76 * s.ry * self.root
            Lr = 1.95 * s.rts * E / (0.7 * Fy) * sqrt(c + sqrt(c**2 + 6.76 * (0.7 * Fy / E) ** 2))
            elastic = Lb and pi**2 * E / (Lb / s.rts) ** 2 * sqrt(1 + 0.078 * c * (Lb / s.rts) ** 2)
            elastic *= s.Sx
        else:
            local = self._box(s.d, self.h, self.b, s.Ix, s.Sx, s.Zx)
            Lp = 0.13 * E * s.ry * sqrt(s.J * s.A) / Mp if s.d > s.bf else inf
            Lr = 2 * E * s.ry * sqrt(s.J * s.A) / Mr
            elastic = Lb and 2 * E * sqrt(s.J * s.A) / (Lb / s.ry)
        if Lb <= Lp:
            return 0.9 * local
        return 0.9 * min(
            local, Cb * (elastic if Lb > Lr else Mp - (Mp - Mr) * (Lb - Lp) / (Lr - Lp))
        )

    def bending_y(self):
        s, E, Fy = self.s, self.E, self.Fy
        if s.shape == "I":
            return 0.9 * self._flange(min(Fy * s.Zy, 1.6 * Fy * s.Sy), 0.7 * Fy * s.Sy)
        if s.shape == "box":
            return 0.9 * self._box(s.bf, self.b, self.h, s.Iy, s.Sy, s.Zy)
        assert s.d / s.t < 0.31 * E / Fy
        noncompact = (0.021 * E / (s.d / s.t) + Fy) * s.Sx if s.d / s.t > 0.07 * E / Fy else inf
        return 0.9 * min(Fy * s.Zx, noncompact)

    def _flange(self, Mp, Mr):
        ratio, compact = self.b / self.s.tf, 0.38 * self.root
        assert ratio <= self.root
        return Mp - (Mp - Mr) * max(0, ratio - compact) / (self.root - compact)

    def _box(self, depth, h, b, inertia, S, Z):
        t, Fy, root = self.s.t, self.Fy, self.root
        Mp = Fy * Z
        limits = [Mp]
        if b / t > 1.40 * root:
            lost = b - min(b, 1.92 * t * root * (1 - 0.38 / (b / t) * root))
            inertia -= 2 * (lost * t**3 / 12 + lost * t * (depth / 2 - t / 2) ** 2)
            limits.append(Fy * min(S, inertia / (depth / 2)))
        elif b / t > 1.12 * root:
            limits.append(Mp - (Mp - Fy * S) * (3.57 * b / t / root - 4.0))
        if h / t > 2.42 * root:
            limits.append(Mp - (Mp - Fy * S) * (0.305 * h / t / root - 0.738))
        return min(limits) if h / t <= 5.70 * root else nan

    def shear(self, weak=False):
        s, E, Fy = self.s, self.E, self.Fy
        if s.shape == "tube":
            return 0.9 * min(0.78 * E / (s.d / s.t) ** 1.5, 0.6 * Fy) * s.A / 2
        if s.shape == "I" and not weak:
            if self.h / s.tw <= 2.24 * self.root:
                return 0.6 * Fy * s.d * s.tw
            return 0.9 * 0.6 * Fy * s.d * s.tw * min(1, 1.10 * sqrt(5.34 * E / Fy) * s.tw / self.h)
        width, kv = self.b if weak else self.h, 1.2 if s.shape == "I" else 5
        ratio, limit = width / s.tf, sqrt(kv * E / Fy)
        Cv2 = 1.51 * kv * E / (ratio**2 * Fy) if ratio > 1.37 * limit else 1.10 * limit / ratio
        return 0.9 * 0.6 * Fy * (4 if s.shape == "I" else 2) * width * s.tf * min(1, Cv2)

    def utilisation(self, N, Mx, My, Vx, Vy, Lx, Ly, Lb, Cb):
        p = N / self.tension() if N > 0 else -N / self.compression(Lx, Ly)
        m = Mx / self.bending_x(Lb, Cb) + My / self.bending_y()
        v = (hypot if self.s.shape == "tube" else max)(Vx / self.shear(), Vy / self.shear(True))
        return nan if m != m else max(p, p + 8 / 9 * m if p >= 0.2 else p / 2 + m, v)


def _class(ratio, class_2, class_3):
    return 2 if ratio <= class_2 + 1e-9 else 3 if ratio <= class_3 + 1e-9 else 4


def _chi(slenderness, curve):
    alpha = {"a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}[curve]
    phi = 0.5 * (1 + alpha * (slenderness - 0.2) + slenderness**2)
    return min(1, 1 / (phi + sqrt(phi**2 - slenderness**2)))


class Ec3:
    def __init__(self, s, steel):
        self.s, self.E, self.G, self.fy = s, steel.E, steel.G, steel.fy
        self.eps = sqrt(235 / steel.fy * steel.E / 210_000)
        self.is_i = s.shape == "I"
        self.r = s.k - s.tf
        self.cw = s.d - 2 * s.tf - 2 * self.r if self.is_i else s.d - 3 * s.tw
        self.cf = (s.bf - s.tw - 2 * self.r) / 2 if self.is_i else s.bf - 3 * s.tf
        self.web, self.flange = self.cw / s.tw / self.eps, self.cf / s.tf / self.eps

    def section_class(self, web_limits):
        if self.s.shape == "tube":
            return _class(self.s.d / self.s.t / self.eps**2, 70, 90)
        flange_limits = (10, 14) if self.is_i else (38, 42)
        return max(_class(self.web, *web_limits), _class(self.flange, *flange_limits))

    def _lost(self, ratio, c, t, outstand=False):
        k, start, offset = (0.43, 0.748, 0.188) if outstand else (4, 0.673, 0.22)
        plate = ratio / (28.4 * sqrt(k))
        return 0 if plate <= start else c * t * (1 - min(1, (plate - offset) / plate**2))

    def _lost_in_flange(self):
        return (1 + self.is_i) * self._lost(self.flange, self.cf, self.s.tf, self.is_i)

    def effective_area(self):
        s = self.s
        if self.section_class((38, 42)) < 4:
            return s.A
        webs = (2 - self.is_i) * self._lost(self.web, self.cw, s.tw)
        return nan if s.shape == "tube" else s.A - webs - 2 * self._lost_in_flange()

    def _effective_modulus(self, inertia, depth, t, lost, c, ratio):
        area, z = self.s.A - lost, (depth - t) / 2
        centroid = -lost * z / area
        inertia -= lost * z**2 + lost * t**2 / 12 + area * centroid**2
        psi = (-c / 2 - centroid) / (c / 2 - centroid)
        return inertia / (depth / 2 - centroid) if ratio <= 42 / (0.67 + 0.33 * psi) else nan

    def modulus_x(self, at_least=2):
        s, rank = self.s, max(at_least, self.section_class((83, 124)))
        if rank < 4:
            return s.Zx if rank == 2 else s.Sx
        if s.shape == "tube" or self.web > 124:
            return nan
        return self._effective_modulus(s.Ix, s.d, s.tf, self._lost_in_flange(), self.cw, self.web)

    def modulus_y(self, at_least=2):
        s = self.s
        if s.shape == "box":
            rank = max(_class(self.web, 38, 42), _class(self.flange, 83, 124))
        else:
            rank = self.section_class((inf, inf))
        if rank < 4:
            return s.Zy if max(rank, at_least) == 2 else s.Sy
        if s.shape != "box":
            return nan
        lost = self._lost(self.web, self.cw, s.tw)
        return self._effective_modulus(s.Iy, s.bf, s.tw, lost, self.cf, self.flange)

    def tension(self):
        return self.s.A * self.fy

    def _strut(self, area, Lx, Ly):
        s = self.s
        if not self.is_i:
            curves = "cc" if s.name.startswith(("HSS", "Pipe")) else "aa"
        elif s.tf > 100:
            curves = "dd"
        else:
            curves = "ab" if round(s.d / s.bf, 9) > 1.2 and s.tf <= 40 else "bc"
        first = pi * sqrt(self.E / self.fy)
        slenderness = [L / r / first * sqrt(area / s.A) for L, r in ((Lx, s.rx), (Ly, s.ry))]
        return slenderness, [_chi(*each) for each in zip(slenderness, curves, strict=True)]

    def compression(self, Lx, Ly):
        area = self.effective_area()
        return min(self._strut(area, Lx, Ly)[1]) * area * self.fy

    def _chi_lt(self, W, Lb, C1):
        s = self.s
        if not Lb or (not self.is_i and s.d == s.bf):
            return 1
        euler = pi**2 * self.E * s.Iy / Lb**2
        Mcr = C1 * euler * sqrt(s.Cw / s.Iy + self.G * s.J / euler)
        curve = "d" if not self.is_i else "b" if round(s.d / s.bf, 9) > 2 else "a"
        return _chi(sqrt(W * self.fy / Mcr), curve)

    def bending_x(self, Lb, Cb):
        return self._chi_lt(self.modulus_x(), Lb, Cb) * self.modulus_x() * self.fy

    def bending_y(self):
        return self.modulus_y() * self.fy

    def shear(self, weak=False):
        s = self.s
        if s.shape == "tube":
            area = 2 * s.A / pi if self.section_class(None) < 4 else nan
        elif weak:
            area = 2 * s.bf * s.tf if self.is_i else s.A * s.bf / (s.bf + s.d)
        elif (s.d - 2 * s.tf) / s.tw > 72 * self.eps:
            area = nan
        elif self.is_i:
            area = s.A - 2 * s.bf * s.tf + (s.tw + 2 * self.r) * s.tf
        else:
            area = s.A * s.d / (s.bf + s.d)
        return area * self.fy / sqrt(3)

    def class_under(self, N, Mx, My):
        s = self.s
        if s.shape == "tube":
            return self.section_class(None)
        on_web = N if self.is_i else N / 2 + My / (s.bf - s.t)
        alpha = min(1, 0.5 * (1 + on_web / (self.cw * s.tw * self.fy)))
        even, bent = N / s.A + (0 if self.is_i else My / s.Sy), Mx / s.Ix * self.cw / 2
        psi = (even - bent) / (even + bent)
        plastic = 456 / (13 * alpha - 1)
        return self.section_class((plastic, max(plastic, 42 / (0.67 + 0.33 * psi))))

    def member_ratios(self, N, Mx, My, Lx, Ly, Lb, Cb, Cm):
        """(6.54), (6.61) and (6.62), for a compression N; and the section's plain ratios."""
        s, fy, rank = self.s, self.fy, self.class_under(N, Mx, My)
        area = self.effective_area() if rank == 4 else s.A
        Wy = s.Zy if rank == 2 else s.Sy if rank == 3 else self.modulus_y(3)
        Wx = s.Zx if rank == 2 else self.modulus_x(3)
        (ly, lz), (chi_y, chi_z) = self._strut(area, Lx, Ly)
        ny, nz = N / (chi_y * area * fy), N / (chi_z * area * fy)
        my, mz = Mx / (self._chi_lt(Wx, Lb, Cb) * Wx * fy), My and My / (Wy * fy)
        if rank == 2:
            kyy = Cm * min(1 + (ly - 0.2) * ny, 1 + 0.8 * ny)
            kzz = Cm * min(1 + (lz - 0.2) * nz, 1 + 0.8 * nz)
            if self.is_i:
                kzz = Cm * min(1 + (2 * lz - 0.6) * nz, 1 + 1.4 * nz)
            kyz, kzy, factor = 0.6 * kzz, 0.6 * kyy, 0.1
        else:
            kyy = Cm * min(1 + 0.6 * ly * ny, 1 + 0.6 * ny)
            kzz = Cm * min(1 + 0.6 * lz * nz, 1 + 0.6 * nz)
            kyz, kzy, factor = kzz, 0.8 * kyy, 0.05
        if self.is_i and Lb:
            kzy = max(1 - factor * lz * nz / (Cm - 0.25), 1 - factor * nz / (Cm - 0.25))
            if rank == 2 and lz < 0.4:
                kzy = min(0.6 + lz, 1 - 0.1 * lz * nz / (Cm - 0.25))
        member = [my, ny + kyy * my + kyz * mz, nz + kzy * my + kzz * mz]
        return member, (rank, area, Mx / (Wx * fy), mz)

    def section_holds(self, N, Mx, My):
        """6.2.9, with the exponents of (6.41), under low shear."""
        s = self.s
        _, (rank, area, mx, my) = self.member_ratios(max(-N, 0), Mx, My, 0, 0, 0, 1, 1)
        n = abs(N) / ((s.A if N > 0 else area) * self.fy)
        if rank > 2 or n >= 1:
            return n + mx + my <= 1
        aw, af = (min(0.5, (s.A - 2 * size * s.tf) / s.A) for size in (s.bf, s.d))
        left_x = min(1, (1 - n) / (1 - 0.5 * aw))
        if self.is_i:
            left_y, powers = 1 - (max(0, n - aw) / (1 - aw)) ** 2, (2, max(1, 5 * n))
        elif s.shape == "box":
            power = min(6, 1.66 / max(1 - 1.13 * n**2, 1e-9))
            left_y, powers = min(1, (1 - n) / (1 - 0.5 * af)), (power, power)
        else:
            left_x, left_y, powers = 1 - n**1.7, 1 - n**1.7, (2, 2)
        return (mx / left_x) ** powers[0] + (my / left_y) ** powers[1] <= 1

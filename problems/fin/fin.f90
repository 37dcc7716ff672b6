! A heat sink of straight aluminium fins on a square base, cooled by a fan.
! Reads the number of fins, their height and their thickness (mm).
! Writes the thermal resistance (K/W), the mass (g) and the gap between fins (mm).
program fin
  implicit none
  double precision, parameter :: base = 0.1d0, conductivity = 200d0, density = 2700d0
  double precision, parameter :: open_film = 40d0   ! W/(m2 K), for a fin in free air
  double precision, parameter :: choking_gap = 3d-3 ! narrower channels starve of air
  double precision :: height, thickness, gap, film, m, conductance
  integer :: fins

  read (*, *) fins, height, thickness
  height = height / 1d3
  thickness = thickness / 1d3

  gap = (base - fins * thickness) / (fins - 1)
  if (gap <= 0) error stop "the fins do not fit on the base"
  film = open_film * tanh(gap / choking_gap)**2
  m = sqrt(2 * film / (conductivity * thickness))
  conductance = fins * conductivity * thickness * base * m * tanh(m * height)

  write (*, '(3D25.17)') 1 / conductance, 1d3 * density * fins * thickness * height * base, 1d3 * gap
end program fin

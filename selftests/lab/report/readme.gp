# SPDX-License-Identifier: MIT
# The README's plot. Run it in a folder that has the long form of wvcc_arrivals.
set term svg size 860,300 font 'sans-serif,13' background 'white'
set multiplot layout 1,2
set xlabel 'seconds'
set ylabel 'Gbit/s'
set yrange [0:10.5]
set border 3
set tics nomirror
set grid ytics lc rgb '#dddddd' dt 1
set key center left samplen 1.5
array colour = ['#d9822b', '#2e8b57', '#2b62b5']
array case = ['no-edge', 'edge']
array heading = ['Three guests start in turn', 'The same with weir, and weights 1:2:3']
do for [side = 1:2] {
    set title heading[side]
    plot for [guest = 1:3] 'wvcc_arrivals-10gbit-'.case[side].'.dat' index guest - 1 \
        using 1:($2 / 1000) with lines lw 2 lc rgb colour[guest] title 'guest '.guest
}
unset multiplot

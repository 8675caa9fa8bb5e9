"""The zero test on classical identities and on near misses. Every verdict here must be proved."""

from tests.support import cases, check_zero


@cases("""
sqrt(x + 2*sqrt(x - 1)) - sqrt(x - 1) - 1 | 0
sqrt(2*x + 1 - 2*sqrt(x**2 + x)) - sqrt(x + 1) + sqrt(x) | 0
cbrt(2 + sqrt(5)) + cbrt(2 - sqrt(5)) - 1 | 0
cbrt(cbrt(2) - 1) - cbrt(1/9) + cbrt(2/9) - cbrt(4/9) | 0
sqrt(cbrt(5) - cbrt(4))*3 - cbrt(2) - cbrt(20) + cbrt(25) | 0
sqrt(cbrt(28) - 3)*3 - cbrt(98) + cbrt(28) + 1 | 0
((3 + 2*5**(1/4))/(3 - 2*5**(1/4)))**(1/4) - (5**(1/4) + 1)/(5**(1/4) - 1) | 0
(7*cbrt(20) - 19)**(1/6) - cbrt(5/3) + cbrt(2/3) | 0
sqrt(5) + sqrt(22 + 2*sqrt(5)) - sqrt(11 + 2*sqrt(29)) - sqrt(16 - 2*sqrt(29) + 2*sqrt(55 - 10*sqrt(29))) | 0
cbrt(x**3 + 3*x*(x + 1) + (3*x**2 + x + 1)*sqrt(x + 1)) - x - sqrt(x + 1) | 0
cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2 | 0
tan(3*pi/11) + 4*sin(2*pi/11) - sqrt(11) | 0
cos(pi/9)*cos(2*pi/9)*cos(4*pi/9) - 1/8 | 0
cbrt(cos(2*pi/9)) + cbrt(cos(4*pi/9)) + cbrt(cos(8*pi/9)) - cbrt((3*cbrt(9) - 6)/2) | 0
2*cos(pi/16) - sqrt(2 + sqrt(2 + sqrt(2))) | 0
sin(pi/180)**2 + sin(89*pi/180)**2 - 1 | 0
44*atan(1/57) + 7*atan(1/239) - 12*atan(1/682) + 24*atan(1/12943) - pi/4 | 0
atan(1) + atan(2) + atan(3) - pi | 0
asin(3/5) + asin(5/13) - asin(56/65) | 0
acos(1/3) - 2*atan(1/sqrt(2)) | 0
cos(acos(1/3)/2) - sqrt(2/3) | 0
tan(atan(1/x)/2) - sqrt(x**2 + 1) + x | 0
sin(asin(1/x)/2)**2 - (1 - sqrt(1 - 1/x**2))/2 | 0
atan(tan(1/x)) - 1/x | 0
asin(sin(1/x + 1)) - 1/x - 1 | 0
acos(cos(4 + 1/x)) - 2*pi + 4 + 1/x | 0
atan(x + 1) - atan(x) - atan(1/(x**2 + x + 1)) | 0
2*atan(x) + atan(2*x/(x**2 - 1)) - pi | 0
asin(tanh(x)) - atan(sinh(x)) | 0
2*atan(exp(x)) - pi/2 - atan(sinh(x)) | 0
2*atan(tanh(x/2)) - atan(sinh(x)) | 0
asinh(tan(1/x)) - atanh(sin(1/x)) | 0
log(tan(pi/4 + 1/(2*x))) - asinh(tan(1/x)) | 0
2*acosh(x) - acosh(2*x**2 - 1) | 0
3*asinh(x) - asinh(4*x**3 + 3*x) | 0
log(1 + sqrt(2))*2 - log(3 + 2*sqrt(2)) | 0
log(GoldenRatio)*12 - log(161 + 72*sqrt(5)) | 0
log(2 + sqrt(3)) - 2*log(1 + sqrt(3)) + log(2) | 0
2**log(3) - 3**log(2) | 0
x**log(x + 1) - (x + 1)**log(x) | 0
(sqrt(2)**sqrt(2))**sqrt(2) - 2 | 0
(x**2 - 1)**x - (x - 1)**x*(x + 1)**x | 0
(x**2 - 1)**pi - (x - 1)**pi*(x + 1)**pi | 0
(x + sqrt(x**2 - 1))**x*(x - sqrt(x**2 - 1))**x - 1 | 0
(3 + 2*sqrt(2))**x - (1 + sqrt(2))**(2*x) | 0
GoldenRatio**(x + 2) - GoldenRatio**(x + 1) - GoldenRatio**x | 0
log(exp(x) + 2*exp(x/2) + 1) - 2*log(exp(x/2) + 1) | 0
log(log(x**2 + 2*x + 1)) - log(log(x + 1)) - log(2) | 0
exp(exp(x + log(2))) - exp(exp(x))**2 | 0
exp(1/(x*(x + 1))) - exp(1/x)/exp(1/(x + 1)) | 0
exp(sqrt(x + 1) - sqrt(x)) - exp(1/(sqrt(x + 1) + sqrt(x))) | 0
tanh(x + 1/x) - (tanh(x) + tanh(1/x))/(1 + tanh(x)*tanh(1/x)) | 0
sin(7/x) - 7*sin(1/x) + 56*sin(1/x)**3 - 112*sin(1/x)**5 + 64*sin(1/x)**7 | 0
tan(1/x + exp(-x)) - (tan(1/x) + tan(exp(-x)))/(1 - tan(1/x)*tan(exp(-x))) | 0
sqrt(1 - cos(1/x)) - sqrt(2)*sin(1/(2*x)) | 0
sqrt(1 + sin(2/x)) - sin(1/x) - cos(1/x) | 0
sin(1/x)*sin(pi/3 - 1/x)*sin(pi/3 + 1/x)*4 - sin(3/x) | 0
sqrt(1000003*(2**89 - 1)**2) - sqrt(1000003)*(2**89 - 1) | 0
log((2**89 - 1)*(2**107 - 1)) - log(2**89 - 1) - log(2**107 - 1) | 0
sqrt((2**89 - 1)*(2**107 - 1)) - sqrt(2**89 - 1)*sqrt(2**107 - 1) | 0
(x + 1)**2000*(x - 1)**2000 - (x**2 - 1)**2000 | 0
""")
def test_an_identity_is_zero(row):
    check_zero(*row)


@cases("""
sqrt(x + 2*sqrt(x - 1)) - sqrt(x - 1) + 1 | 1
44*atan(1/57) + 7*atan(1/239) - 12*atan(1/682) + 24*atan(1/12944) - pi/4 | 1
2*atan(x) - atan(2*x/(1 - x**2)) | 1
exp(exp(-exp(exp(x)))) - 1 | 1
sqrt(x**2 + exp(-exp(exp(x)))) - x | 1
sin(1/x)**2 + cos(1/x + x**-1000)**2 - 1 | 1
exp(1/x + x**-100000) - exp(1/x) | 1
log(1 + 1/x + x**-5000) - log(x + 1) + log(x) | 1
atan(x + x**-2000) - atan(x) | 1
sqrt(x + 1 + x**-2000) - sqrt(x + 1) | 1
exp(1/log(x) + log(x)**-1000) - exp(1/log(x)) | 1
(1 + 1/x)**(1 + 10**-5000) - 1 - 1/x | 1
tanh(10**5) - 1 | 1
sin(exp(-10**4)) - exp(-10**4) | 1
sqrt(10**4000 + 1) - 10**2000 | 1
sin(2017*2**(1/5)) + 1 | 1
""")
def test_a_near_miss_is_not_zero(row):
    check_zero(*row)

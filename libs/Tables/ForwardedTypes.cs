using System.Runtime.CompilerServices;

// Programs compiled against release 0.1.0 look for it in this assembly.
[assembly: TypeForwardedTo(typeof(Varcomp.InputException))]

// The first line of a script in the checkout: builds the library if its sources changed.
// It cannot share a #load with reference.fsx, because fsi resolves all references of a #load before it runs any of it.
#load "Checkout.fsx"

try
    Checkout.ensureLibrary ()
with error ->
    System.Console.Error.WriteLine("DimerLd could not be built. " + error.Message)
    exit 3

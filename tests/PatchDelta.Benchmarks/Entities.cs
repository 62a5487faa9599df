namespace PatchDelta.Benchmarks;

public sealed record Narrow
{
    public string FirstName { get; set; } = "Augusta";

    public string LastName { get; set; } = "Example";

    public int Transactions { get; set; } = 12;

    public DateTime DateOfBirth { get; set; } = new(1985, 12, 10);
}

public sealed record Wide
{
    public static Wide AllChanged =>
        new()
        {
            FirstName = "Ada",
            LastName = "Sample",
            Transactions = 95,
            DateOfBirth = new(1979, 12, 8),
            Email = "b@example.com",
            Phone = "555 0199",
            Street = "Lillegata 2",
            City = "Bergen",
            Zip = "5003",
            Country = "SE",
            Balance = 20.25m,
            CreditLimit = 750m,
            IsActive = false,
            IsVerified = true,
            Visits = 4,
            Points = 2000,
            Rating = 3.5,
            Referrer = new("3f2504e0-4f89-41d3-9a0c-0305e82c3302"),
            ManagerId = 7,
            LastSeen = new(2024, 3, 5, 10, 0, 0),
        };

    public string FirstName { get; set; } = "Augusta";

    public string LastName { get; set; } = "Example";

    public int Transactions { get; set; } = 12;

    public DateTime DateOfBirth { get; set; } = new(1985, 12, 10);

    public string Email { get; set; } = "a@example.com";

    public string Phone { get; set; } = "555 0100";

    public string Street { get; set; } = "Storgata 1";

    public string City { get; set; } = "Oslo";

    public string Zip { get; set; } = "0155";

    public string Country { get; set; } = "NO";

    public decimal Balance { get; set; } = 10.5m;

    public decimal CreditLimit { get; set; } = 500m;

    public bool IsActive { get; set; } = true;

    public bool IsVerified { get; set; }

    public int Visits { get; set; } = 3;

    public long Points { get; set; } = 1000;

    public double Rating { get; set; } = 4.5;

    public Guid Referrer { get; set; } = new("3f2504e0-4f89-41d3-9a0c-0305e82c3301");

    public int? ManagerId { get; set; }

    public DateTime? LastSeen { get; set; }
}

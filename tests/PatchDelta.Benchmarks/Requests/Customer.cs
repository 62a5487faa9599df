using System.ComponentModel.DataAnnotations.Schema;

namespace PatchDelta.Benchmarks;

[Table("customers")]
public class Customer
{
    public int Id { get; set; }

    public string FirstName { get; set; } = "";

    public string LastName { get; set; } = "";

    public string? Email { get; set; }

    public int Transactions { get; set; }

    public decimal Balance { get; set; }

    public DateTime DateOfBirth { get; set; }

    public bool IsActive { get; set; }

    [DeltaObjectVersion]
    public int Version { get; set; }
}

/// <summary>The same row as EF Core's entity. A type in a context's model is never on the SQL store.</summary>
[Table("customers")]
public sealed class TrackedCustomer : Customer;

/// <summary>The same row as the DTO of an endpoint.</summary>
public sealed record CustomerView(
    int Id,
    string FirstName,
    string LastName,
    string? Email,
    int Transactions,
    decimal Balance,
    DateTime DateOfBirth,
    bool IsActive,
    int Version
)
{
    public static CustomerView Of(Customer c) =>
        new(c.Id, c.FirstName, c.LastName, c.Email, c.Transactions, c.Balance, c.DateOfBirth, c.IsActive, c.Version);
}

/// <summary>What the hand-written contenders bind. Null means "no change", so it cannot clear a value.</summary>
public sealed class CustomerPatch
{
    public string? FirstName { get; set; }

    public string? LastName { get; set; }

    public string? Email { get; set; }

    public int? Transactions { get; set; }

    public decimal? Balance { get; set; }

    public DateTime? DateOfBirth { get; set; }

    public bool? IsActive { get; set; }

    public void ApplyTo(Customer customer)
    {
        customer.FirstName = FirstName ?? customer.FirstName;
        customer.LastName = LastName ?? customer.LastName;
        customer.Email = Email ?? customer.Email;
        customer.Transactions = Transactions ?? customer.Transactions;
        customer.Balance = Balance ?? customer.Balance;
        customer.DateOfBirth = DateOfBirth ?? customer.DateOfBirth;
        customer.IsActive = IsActive ?? customer.IsActive;
    }
}

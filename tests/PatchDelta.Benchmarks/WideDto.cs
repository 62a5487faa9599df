namespace PatchDelta.Benchmarks;

/// <summary>A patch of <see cref="Wide"/> as an app would declare it. Null means "no change".</summary>
internal sealed class WideDto
{
    public string? FirstName { get; set; }

    public string? LastName { get; set; }

    public int? Transactions { get; set; }

    public DateTime? DateOfBirth { get; set; }

    public string? Email { get; set; }

    public string? Phone { get; set; }

    public string? Street { get; set; }

    public string? City { get; set; }

    public string? Zip { get; set; }

    public string? Country { get; set; }

    public decimal? Balance { get; set; }

    public decimal? CreditLimit { get; set; }

    public bool? IsActive { get; set; }

    public bool? IsVerified { get; set; }

    public int? Visits { get; set; }

    public long? Points { get; set; }

    public double? Rating { get; set; }

    public Guid? Referrer { get; set; }

    public int? ManagerId { get; set; }

    public DateTime? LastSeen { get; set; }
}
